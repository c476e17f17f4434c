@NullMarked
package example.notes;

import org.jspecify.annotations.NullMarked;
