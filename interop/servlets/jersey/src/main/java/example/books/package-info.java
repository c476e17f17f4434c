@NullMarked
package example.books;

import org.jspecify.annotations.NullMarked;
