package example.books;

import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.FormParam;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.container.AsyncResponse;
import jakarta.ws.rs.container.Suspended;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.core.UriInfo;
import jakarta.ws.rs.sse.Sse;
import jakarta.ws.rs.sse.SseEventSink;
import java.io.IOException;
import java.util.concurrent.TimeUnit;

@Path("/books")
@Produces(MediaType.APPLICATION_JSON)
public class Books {
    public record Book(String title) {}

    @GET
    @Path("/titled/{title}")
    public Book titled(@PathParam("title") String title) {
        return new Book(title);
    }

    @POST
    @Consumes(MediaType.APPLICATION_JSON)
    public Response add(Book book, @Context UriInfo uri) {
        return Response.created(uri.getAbsolutePathBuilder()
                        .path("titled")
                        .path(book.title)
                        .build())
                .build();
    }

    @POST
    @Consumes(MediaType.APPLICATION_FORM_URLENCODED)
    public Book submit(@FormParam("title") String title) {
        return new Book(title);
    }

    @GET
    @Path("/later")
    public void later(@Suspended AsyncResponse response) {
        new Thread(() -> response.resume(new Book("later"))).start();
    }

    @GET
    @Path("/never")
    public void never(@Suspended AsyncResponse response) {
        response.setTimeout(50, TimeUnit.MILLISECONDS);
    }

    @GET
    @Path("/events")
    @Produces(MediaType.SERVER_SENT_EVENTS)
    public void events(@Context SseEventSink sink, @Context Sse sse) throws IOException {
        try (sink) {
            sink.send(sse.newEvent("first"));
            sink.send(sse.newEvent("second"));
        }
    }
}
