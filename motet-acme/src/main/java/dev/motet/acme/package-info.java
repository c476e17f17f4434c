/**
 * The classes for automatic HTTPS. Build a {@link dev.motet.acme.CertificateManager} and give its TLS settings to a
 * server.
 */
@NullMarked
package dev.motet.acme;

import org.jspecify.annotations.NullMarked;
