package dev.motet.test.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ChoicesTest {
    @Test
    void aRecipeIsReadAsItIsWritten() {
        Random random = new Random(1);
        for (int i = 0; i < 500; i++) {
            Recipe recipe = Recipe.of(random.nextLong()).withVariant(random.nextInt(3));
            if (random.nextBoolean()) {
                recipe = recipe.withFaults(
                        random.ints(random.nextInt(4), 0, 40).boxed().toList());
            }
            if (random.nextBoolean()) {
                recipe = recipe.withSwitches(random.ints(random.nextInt(4), 0, 9000)
                        .mapToObj(count -> Recipe.turn(random.nextInt(50), count))
                        .toList());
            }
            assertEquals(recipe, Recipe.parse(recipe.toString()));
        }
        for (String text :
                List.of("", "1/", "1/f1,,2", "1/s3", "1/s1.2/f1", "1/v99999999999", "99999999999999999999")) {
            assertThrows(IllegalArgumentException.class, () -> Recipe.parse(text), text);
        }
    }

    @Test
    void removingAChoiceLeavesTheOthersAsTheyWere() {
        Recipe whole = Recipe.of(5);
        Choices all = new Choices(whole, false);
        Choices fewer = new Choices(whole.withFaults(List.of(2)).withSwitches(List.of(Recipe.turn(3, 4))), false);
        assertEquals(List.of(0L, all.ofSwitch(3, 4)), List.of(fewer.ofSwitch(3, 3), fewer.ofSwitch(3, 4)));
        assertEquals(all.data("a").nextLong(), fewer.data("a").nextLong());
        Choices variant = new Choices(whole.withVariant(1), false);
        assertEquals(all.faults("2").nextLong(), variant.faults("2").nextLong());
        assertThat(variant.data("a").nextLong()).isNotEqualTo(all.data("a").nextLong());
    }

    @Test
    void theHeapAgreesWithAStableSort() {
        Random random = new Random(1);
        RankedHeap heap = new RankedHeap();
        List<int[]> model = new ArrayList<>();
        for (int number = 0; number < 20_000; number++) {
            if (model.isEmpty() || random.nextInt(100) < (number / 500 % 2 == 0 ? 60 : 40)) {
                int rank = random.nextInt(10);
                heap.add(new Contender(number), rank);
                model.add(new int[] {rank, number});
                model.sort(Comparator.comparingInt(entry -> entry[0]));
            } else {
                assertEquals(model.getFirst()[0], heap.lowestRank());
                assertEquals(model.removeFirst()[1], heap.removeLowest().number);
            }
        }
    }
}
