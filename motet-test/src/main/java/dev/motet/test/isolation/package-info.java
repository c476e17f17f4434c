/** The class loaders that give a run or a host fresh static fields. Not API. */
@NullMarked
package dev.motet.test.isolation;

import org.jspecify.annotations.NullMarked;
