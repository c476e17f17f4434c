import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.middleware.Compression;
import dev.motet.http.routing.Router;
import dev.motet.json.Json;
import dev.motet.json.JsonCodec;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.NullMarked;

/**
 * A JSON API:
 *
 * <pre>
 * ./motet serve examples/Notes.java
 * curl --json '{"text": "Buy milk"}' localhost:1234/notes
 * </pre>
 */
@NullMarked // so that a note must have its text
public class Notes implements App {
    record Draft(String text) {}

    record Note(long id, String text) {}

    private static final JsonCodec SMALL = JsonCodec.defaults().maxBytes(64 * 1024);

    private final Map<Long, Note> notes = new ConcurrentSkipListMap<>();
    private final AtomicLong ids = new AtomicLong();

    private final App routes = Router.builder()
            .use(Compression.defaults())
            .use(Json.problems())
            .use(Middleware.deadline(Duration.ofSeconds(10)))
            .get("/notes", request -> Json.respond(request, notes.values()))
            .post("/notes", this::add)
            .get("/notes/{id}", request -> Json.respond(request, find(request)))
            .delete("/notes/{id}", request -> {
                notes.remove(find(request).id());
                request.respond(204);
            })
            .build();

    @Override
    public void handle(Request request) throws Exception {
        routes.handle(request);
    }

    private void add(Request request) throws IOException {
        Draft draft = SMALL.read(request, Draft.class);
        Note note = new Note(ids.incrementAndGet(), draft.text());
        notes.put(note.id(), note);
        Json.respond(request.setResponseHeader("Location", "/notes/" + note.id()), 201, note);
    }

    private Note find(Request request) {
        Note note = notes.get(request.pathParameters().require("id", Long::parseLong));
        if (note == null) {
            throw new StatusException(404, "There is no such note.");
        }
        return note;
    }
}
