/** Web pages for watching and mending jobs. */
@NullMarked
package dev.motet.jobs.dashboard;

import org.jspecify.annotations.NullMarked;
