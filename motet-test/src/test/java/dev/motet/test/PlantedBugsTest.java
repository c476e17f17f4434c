package dev.motet.test;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.motet.fiber.Action;
import dev.motet.test.SimulationFailure.Kind;
import org.junit.jupiter.api.Test;

class PlantedBugsTest {
    private static final int SEEDS = 1000;

    private interface Program {
        void run(boolean mended) throws Exception;
    }

    private static void check(Program program, Kind kind, String symptom) {
        Simulation simulation = Simulation.withSeed(1);
        Action<?> buggy = () -> program.run(false);
        SimulationFailure found = assertThrows(SimulationFailure.class, () -> simulation.explore(SEEDS, buggy));
        assertEquals(kind, found.kind(), found.getMessage());
        assertThat(found.getMessage()).contains(symptom);
        SimulationFailure again = assertThrows(
                SimulationFailure.class, () -> Simulation.withSeed(found.seed()).explore(1, buggy));
        assertEquals(lastEvents(found), lastEvents(again));
        simulation.explore(SEEDS, () -> program.run(true));
    }

    private static String lastEvents(SimulationFailure failure) {
        return failure.getMessage().substring(failure.getMessage().indexOf("The last events"));
    }

    @Test
    void aLostUpdateAcrossAWait() {
        check(PlantedBugs::lostUpdate, Kind.ERROR, "the balance");
    }

    @Test
    void aLockOrderDeadlock() {
        check(PlantedBugs::lockOrder, Kind.DEADLOCK, "waits for a permit or a lock");
    }

    @Test
    void aLostWakeUp() {
        check(PlantedBugs::lostWakeUp, Kind.DEADLOCK, "main waits for a condition");
    }

    @Test
    void aTimeoutThatLeaksAPermit() {
        check(PlantedBugs::leakedPermit, Kind.ERROR, "the permits");
    }

    @Test
    void aRetryThatChargesTwiceAfterAReset() {
        check(PlantedBugs::doubleCharge, Kind.ERROR, "the charges");
    }

    @Test
    void aStaleLeaderAfterAPartition() {
        check(PlantedBugs::staleLeader, Kind.ERROR, "the leaders");
    }
}
