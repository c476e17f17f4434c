/** The disks of simulated hosts, and the JDK's file API on them. Not API. */
@NullMarked
package dev.motet.test.disk;

import org.jspecify.annotations.NullMarked;
