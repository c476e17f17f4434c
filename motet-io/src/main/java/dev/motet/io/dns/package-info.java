/** DNS for fibers: a {@link dev.motet.io.dns.Resolver} and a {@link dev.motet.io.dns.DnsServer}. */
@NullMarked
package dev.motet.io.dns;

import org.jspecify.annotations.NullMarked;
