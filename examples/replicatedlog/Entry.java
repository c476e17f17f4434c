package replicatedlog;

/** One entry of the log. A read adds one whose value is empty. */
record Entry(int term, String value) {}
