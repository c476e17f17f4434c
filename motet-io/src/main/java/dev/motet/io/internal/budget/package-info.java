/** What a server may hold for its clients, and who is closed when that runs short. Not API. */
@NullMarked
package dev.motet.io.internal.budget;

import org.jspecify.annotations.NullMarked;
