package dev.motet.io.internal.flow;

import static dev.motet.io.internal.budget.Resource.MEMORY;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Budget;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

class InflowTest {
    /** A string is the model. Pieces are small, large, or a small part of their buffer, and each way of reading takes turns. */
    @Test
    void anyMixOfPiecesAndReadsGivesTheBytesInOrderAndLeavesNothingHeld() throws IOException {
        for (int seed = 0; seed < 60; seed++) {
            Random random = new Random(seed);
            Budget budget = new Budget(Map.of(MEMORY, 1L << 30), 0);
            Inflow in = new Inflow(null, null, budget.open(0, 0));
            StringBuilder model = new StringBuilder();
            List<ByteBuf> offered = new ArrayList<>();
            for (int step = 0; step < 60; step++) {
                if (model.isEmpty() || random.nextInt(3) == 0) {
                    String text = text(random, 1 + random.nextInt(random.nextBoolean() ? 100 : 12_000));
                    ByteBuf piece = Unpooled.directBuffer(text.length() * (1 + random.nextInt(3)));
                    piece.writeCharSequence(text, US_ASCII);
                    in.offer(piece);
                    piece.release();
                    offered.add(piece);
                    model.append(text);
                } else {
                    readSome(in, model, random);
                }
                assertThat(in.available()).as("seed %d", seed).isEqualTo(model.length());
                assertThat(budget.used(MEMORY)).isBetween((long) model.length() - Account.BLOCK, (long) model.length());
            }
            in.close();
            assertThat(offered).allMatch(piece -> piece.refCnt() == 0);
            assertThat(budget.used(MEMORY)).isZero();
        }
    }

    private static String text(Random random, int length) {
        StringBuilder text = new StringBuilder();
        random.ints(length, 0, 3_000)
                .forEach(n -> text.append(n == 0 ? "\r\n" : n == 1 ? "\n" : "" + (char) ('a' + n % 26)));
        return text.toString();
    }

    private static void readSome(Inflow in, StringBuilder model, Random random) throws IOException {
        int most = 1 + random.nextInt(Math.min(model.length(), 15_000));
        int newline = model.indexOf("\n");
        int way = random.nextInt(4);
        if (way == 0 && newline >= 0) {
            assertThat(in.readLine(1 << 20))
                    .isEqualTo(model.substring(0, newline).replaceFirst("\r$", ""));
            model.delete(0, newline + 1);
            return;
        }
        String read;
        if (way == 1) {
            ByteBuf segment = in.takeSegment();
            read = segment.toString(US_ASCII);
            segment.release();
        } else if (way == 2) {
            read = new String(in.peek(most, most), US_ASCII);
            in.drop(most);
        } else {
            byte[] bytes = new byte[most + 1];
            int count = in.read(bytes, 1, most);
            read = new String(bytes, 1, count, US_ASCII);
        }
        assertThat(read).isNotEmpty().isEqualTo(model.substring(0, read.length()));
        model.delete(0, read.length());
    }

    @Test
    void bulkPassesToASinkInTheBufferThatItCameIn() throws IOException {
        ByteBuf read = Unpooled.directBuffer(65_536).writeZero(65_536);
        Inflow in = new Inflow(null, null);
        in.offer(read);
        read.release();
        in.end(null);
        List<ByteBuf> taken = new ArrayList<>();
        final class Sink extends OutputStream implements SegmentSink {
            @Override
            public void write(int value) {
                throw new AssertionError("A copy was made");
            }

            @Override
            public void write(ByteBuf segment) {
                taken.add(segment);
            }
        }
        assertThat(SegmentSink.transfer(in::takeSegment, new Sink())).isEqualTo(65_536);
        read.setByte(7, 42);
        assertThat(taken)
                .singleElement()
                .satisfies(segment -> assertThat(segment.getByte(7)).isEqualTo((byte) 42));
        assertThat(taken.getFirst().release()).isTrue();
    }
}
