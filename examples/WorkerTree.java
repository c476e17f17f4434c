import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.spin;

import dev.motet.supervise.Child;
import dev.motet.supervise.Restart;
import dev.motet.supervise.Supervisor;
import dev.motet.sync.Channel;
import java.util.List;

/** A printer, and a branch of workers that outlives a bad job: {@code ./motet run examples/WorkerTree.java}. */
public class WorkerTree {
    final Channel<String> jobs = Channel.rendezvous();
    final Channel<String> lines = Channel.unbounded();

    Child worker(String name) {
        return Child.of(name, Restart.ON_ERROR, () -> {
                    for (String job : jobs) {
                        int number = Integer.parseInt(job);
                        lines.send(number + " squared is " + number * number);
                    }
                })
                .stopRequest(jobs::close);
    }

    void main() {
        Supervisor workers = Supervisor.oneForOne(worker("left"), worker("right"))
                .onError((child, error) -> lines.trySend("a worker failed: " + error.getMessage()));
        // The printer starts first and so stops last, when the workers have nothing more to say.
        Supervisor root = Supervisor.oneForOne(
                Child.of("printer", Restart.ALWAYS, () -> lines.forEach(IO::println))
                        .stopRequest(lines::close),
                Child.supervisor("workers", workers));
        run(() -> {
            spin(() -> root.run());
            // Two bad jobs could end both workers, so the last job is done only thanks to a restart.
            List.of("2", "three", "four", "5").forEach(jobs::send);
        });
        IO.println("stopped");
    }
}
