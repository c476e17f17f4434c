/** The report on a failed run, as text and as a page. Not API. */
@NullMarked
package dev.motet.test.report;

import org.jspecify.annotations.NullMarked;
