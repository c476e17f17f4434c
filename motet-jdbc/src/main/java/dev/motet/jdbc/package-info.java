/** The classes for queries that can be cancelled, and transactions, over any JDBC {@code DataSource}. */
@NullMarked
package dev.motet.jdbc;

import org.jspecify.annotations.NullMarked;
