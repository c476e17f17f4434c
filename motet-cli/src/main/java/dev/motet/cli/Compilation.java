package dev.motet.cli;

import java.util.List;
import java.util.Map;

/**
 * The result of compiling a program's source file.
 *
 * @param typeNames the simple names of that file's top-level classes
 * @param classFiles all that was compiled, by binary name
 */
record Compilation(String packageName, List<String> typeNames, Map<String, byte[]> classFiles) {}
