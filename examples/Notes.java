import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.middleware.Compression;
import dev.motet.http.routing.Router;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.json.JsonMapper;

/**
 * A JSON API with Jackson, on which Motet itself does not depend:
 *
 * <pre>
 * mvn -q -pl examples -am package -DskipTests
 * ./motet serve --class-path 'examples/target/lib/*' examples/Notes.java
 * curl --json '{"text": "Buy milk"}' localhost:1234/notes
 * </pre>
 */
public class Notes implements App {
    record Draft(@Nullable String text) {}

    record Note(long id, String text) {}

    record Problem(int status, String detail) {}

    private static final JsonMapper JSON = JsonMapper.shared();

    private final Map<Long, Note> notes = new ConcurrentSkipListMap<>();
    private final AtomicLong ids = new AtomicLong();

    private final App routes = Router.builder()
            .use(Compression.defaults())
            .use(Middleware.onError(Notes::explain))
            .use(Middleware.deadline(Duration.ofSeconds(10)))
            .get("/notes", request -> respond(request, 200, notes.values()))
            .post("/notes", this::add)
            .get("/notes/{id}", request -> respond(request, 200, find(request)))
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
        Draft draft;
        try {
            draft = JSON.readValue(request.readBytes(64 * 1024), Draft.class);
        } catch (JacksonException e) {
            throw new StatusException(400, "The body is not a note in JSON.", e);
        }
        if (draft == null || draft.text() == null) {
            throw new StatusException(422, "A note needs a text.");
        }
        Note note = new Note(ids.incrementAndGet(), draft.text());
        notes.put(note.id(), note);
        respond(request.setResponseHeader("Location", "/notes/" + note.id()), 201, note);
    }

    private Note find(Request request) {
        Note note = notes.get(request.pathParameters().require("id", Long::parseLong));
        if (note == null) {
            throw new StatusException(404, "There is no such note.");
        }
        return note;
    }

    private static void respond(Request request, int status, Object value) throws IOException {
        request.setResponseHeader("Content-Type", "application/json").respond(status, JSON.writeValueAsBytes(value));
    }

    private static void explain(Request request, StatusException error) throws IOException {
        respond(request, error.status(), new Problem(error.status(), error.getMessage()));
    }
}
