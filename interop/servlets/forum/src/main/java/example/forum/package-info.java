@NullMarked
package example.forum;

import org.jspecify.annotations.NullMarked;
