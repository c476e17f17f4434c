package dev.motet.effect;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ReplayLogTest {
    private record Line(int number) implements Effect<Integer> {}

    private record Branch(ReplayLog log, List<Object> slots) {}

    @Test
    void logsThatBranchAnywhereKeepTheirOwnLines() {
        Random random = new Random(1);
        List<Branch> branches = new ArrayList<>(List.of(new Branch(ReplayLog.EMPTY, List.of())));
        for (int number = 0; number < 2000; number++) {
            Branch from = random.nextInt(40) == 0 ? branches.get(random.nextInt(branches.size())) : branches.getLast();
            List<Object> slots = new ArrayList<>(from.slots);
            slots.addAll(List.of(new Line(number), number));
            branches.add(new Branch(from.log.plus(new Line(number), number), slots));
        }
        for (Branch branch : branches) {
            assertThat(Arrays.stream(branch.log.pages()).flatMap(Arrays::stream).toList())
                    .isEqualTo(branch.slots);
        }
    }
}
