/** Fresh static fields for a run or a host, through a class loader of its own. Not API. */
@NullMarked
package dev.motet.test.isolation;

import org.jspecify.annotations.NullMarked;
