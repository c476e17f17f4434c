/** A reverse proxy: an app that passes requests on to other servers. */
@NullMarked
package dev.motet.http.proxy;

import org.jspecify.annotations.NullMarked;
