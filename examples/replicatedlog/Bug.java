package replicatedlog;

/** A mistake that a {@link Replica} can be told to make. */
public enum Bug {
    NONE,
    /** A leader answers a read from its own log, without making sure that it still leads and is up to date. */
    STALE_READ,
    /** A replica acknowledges an entry at once, and forces it to the disk a little later. */
    ACK_BEFORE_FSYNC,
    /** A replica stores its term but not its vote, so after a restart it may vote again. */
    DOUBLE_VOTE
}
