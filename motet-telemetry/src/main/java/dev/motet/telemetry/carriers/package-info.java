/** The services that take context along to other fibers and threads. Not exported. */
@NullMarked
package dev.motet.telemetry.carriers;

import org.jspecify.annotations.NullMarked;
