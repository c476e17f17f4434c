package dev.motet.test.engine;

/**
 * How closely a run is watched, which never changes its course.
 *
 * @param placesFrom the number of the first event whose place in the source is looked up
 * @param placesTo the number of the first one after those
 * @param patient whether the clock waits a moment when a fiber may be waiting for a thread outside
 * @param recordsSwitches whether the turns that the seed decided are listed, for shrinking
 */
public record Scrutiny(int eventsKept, long placesFrom, long placesTo, boolean patient, boolean recordsSwitches) {}
