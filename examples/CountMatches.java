import dev.motet.effect.standard.Console;
import java.util.Optional;

/**
 * Counts the lines of its input that contain a word: {@code ./motet run examples/CountMatches.java WORD < FILE}. With no
 * word, it tests itself on a script, with no IO.
 */
public class CountMatches {
    static void count(String word) {
        int matches = 0;
        for (Optional<String> line = Console.readLine(); line.isPresent(); line = Console.readLine()) {
            matches += line.get().contains(word) ? 1 : 0;
        }
        Console.println(matches + " lines contain " + word);
    }

    void main(String[] args) {
        if (args.length > 0) {
            Console.system().run(() -> count(args[0]));
        } else {
            StringBuilder output = new StringBuilder();
            Console.scripted("motet\nmadrigal\ntwo motets\n", output).run(() -> count("motet"));
            IO.print("on the script: " + output);
        }
    }
}
