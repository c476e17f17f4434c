import dev.motet.effect.Search;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Eight queens by backtracking, written as if every choice were right: {@code ./motet run examples/Queens.java}. */
public class Queens {
    static Stream<List<Integer>> queens(int size) {
        return Search.all(search -> {
            List<Integer> rows = new ArrayList<>(); // made in the body, so each replay has its own
            for (int column = 0; column < size; column++) {
                int row = search.choose(0, size);
                for (int other = 0; other < column; other++) {
                    int apart = Math.abs(rows.get(other) - row);
                    search.require(apart != 0 && apart != column - other);
                }
                rows.add(row);
            }
            return rows;
        });
    }

    void main() {
        IO.println("first: " + queens(8).findFirst().orElseThrow());
        IO.println("in all: " + queens(8).count());
    }
}
