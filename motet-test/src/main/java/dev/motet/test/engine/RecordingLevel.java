package dev.motet.test.engine;

/**
 * The amount that is recorded and checked during a run. It never changes the run's course.
 *
 * @param placesFrom the number of the first event whose place in the source is looked up
 * @param placesTo the number of the first one after those
 * @param holdsClock whether the clock waits a moment when a fiber may be waiting for a thread outside
 * @param recordsSwitches whether the turns that the seed decided are listed, for shrinking
 */
public record RecordingLevel(
        int eventsKept, long placesFrom, long placesTo, boolean holdsClock, boolean recordsSwitches) {}
