/** The web pages for watching, retrying and cancelling jobs. */
@NullMarked
package dev.motet.jobs.dashboard;

import org.jspecify.annotations.NullMarked;
