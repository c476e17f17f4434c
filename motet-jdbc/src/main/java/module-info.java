/** The module for queries that can be cancelled, and transactions, over any DataSource. */
module dev.motet.jdbc {
    requires transitive dev.motet.core;
    requires transitive java.sql;

    exports dev.motet.jdbc;
}
