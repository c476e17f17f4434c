/** The adapters for Jakarta Servlet 6.1. {@link dev.motet.servlet.WebApp} runs servlets as an app, on fibers, and {@link dev.motet.servlet.AppServlet} does the reverse. */
@NullMarked
package dev.motet.servlet;

import org.jspecify.annotations.NullMarked;
