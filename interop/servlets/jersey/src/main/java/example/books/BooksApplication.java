package example.books;

import jakarta.ws.rs.ApplicationPath;
import jakarta.ws.rs.core.Application;

/** Lists no resources, so it has those that the container's scan hands to Jersey. */
@ApplicationPath("/scanned")
public class BooksApplication extends Application {}
