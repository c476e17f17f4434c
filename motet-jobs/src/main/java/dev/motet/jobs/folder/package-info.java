/** The embedded database: H2 in a folder, made safe against a loss of power and usable by several processes. */
@NullMarked
package dev.motet.jobs.folder;

import org.jspecify.annotations.NullMarked;
