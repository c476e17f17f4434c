/**
 * The manager process, which {@code motet serve} starts as, and the serving process's end of the connection to it.
 *
 * <p>The manager owns the listening sockets and little else: it parses no options and loads no app. A change of
 * serving process goes like this, while new clients wait in the kernel's queue between RETIRE and GO:
 *
 * <pre>
 * new process         manager             old process
 * LISTEN        -&gt;
 *               &lt;-    SOCKET
 * READY         -&gt;
 *                     RETIRE        -&gt;
 *                                   &lt;-    RELEASED_LISTENERS
 *               &lt;-    GO
 *                                   &lt;-    RELEASED_DATAGRAMS
 *               &lt;-    DATAGRAMS_FREE      (drains, and exits)
 * </pre>
 *
 * The two never accept at once, because io_uring wakes only one waiter for a connection, and that could be the one that
 * is leaving.
 */
@NullMarked
package dev.motet.cli.manager;

import org.jspecify.annotations.NullMarked;
