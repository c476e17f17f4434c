/**
 * The channels, mailboxes, locks and pools with which fibers communicate and share things. Every type here is safe
 * across loops and from plain threads.
 */
@NullMarked
package dev.motet.sync;

import org.jspecify.annotations.NullMarked;
