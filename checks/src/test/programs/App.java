import static dev.motet.fiber.Fibers.*;

/** Fails with the stack trace in fibers.md. */
class App {
    public static void main(String[] args) {
        run(() -> spin("worker", Users::fetch).await());
    }
}
