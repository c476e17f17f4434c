@NullMarked
package example.shop;

import org.jspecify.annotations.NullMarked;
