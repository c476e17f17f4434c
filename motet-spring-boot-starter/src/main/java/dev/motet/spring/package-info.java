/** The starter that serves a Spring Boot app on Motet. */
@NullMarked
package dev.motet.spring;

import org.jspecify.annotations.NullMarked;
