/** Jakarta Servlet 6.1 on fibers. A {@link dev.motet.servlet.WebApp} makes servlets into an app, and an {@link dev.motet.servlet.AppServlet} makes an app into a servlet. */
@NullMarked
package dev.motet.servlet;

import org.jspecify.annotations.NullMarked;
