/**
 * The API for DNS: {@link dev.motet.io.dns.Resolver} looks names up, and {@link dev.motet.io.dns.DnsServer} answers for
 * them.
 */
@NullMarked
package dev.motet.io.dns;

import org.jspecify.annotations.NullMarked;
