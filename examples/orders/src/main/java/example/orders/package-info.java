/** An order service: login, a JSON API, transactions, a live page, durable jobs, metrics and traces. */
@NullMarked
package example.orders;

import org.jspecify.annotations.NullMarked;
