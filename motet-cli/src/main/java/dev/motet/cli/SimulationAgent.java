package dev.motet.cli;

import dev.motet.test.Simulation;
import dev.motet.test.hooks.AgentMain;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.jar.Attributes;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;

/**
 * The loader of the simulator's agent into this JVM, for a program that simulates. An agent slows every switch of a virtual
 * thread, so {@code motet.jar} does not name it in its own manifest, where it would be loaded for every program and server.
 */
final class SimulationAgent {
    private SimulationAgent() {}

    static boolean isWantedBy(Collection<byte[]> classFiles) {
        String name = Simulation.class.getName().replace('.', '/');
        return classFiles.stream().anyMatch(file -> new String(file, StandardCharsets.ISO_8859_1).contains(name));
    }

    /** Calls what the JDK's launcher calls for a jar's {@code Launcher-Agent-Class}, which needs no attaching. */
    static void load() throws CommandException {
        Manifest manifest = new Manifest();
        Attributes attributes = manifest.getMainAttributes();
        attributes.put(Attributes.Name.MANIFEST_VERSION, "1.0");
        attributes.putValue("Launcher-Agent-Class", AgentMain.class.getName());
        attributes.putValue("Can-Retransform-Classes", "true");
        try {
            Path jar = Files.createTempFile("motet-agent", ".jar");
            try {
                new JarOutputStream(Files.newOutputStream(jar), manifest).close();
                Class.forName("sun.instrument.InstrumentationImpl")
                        .getMethod("loadAgent", String.class)
                        .invoke(null, jar.toString());
            } finally {
                Files.delete(jar);
            }
        } catch (IOException | ReflectiveOperationException e) {
            throw new CommandException("Cannot load the simulator's agent: "
                    + (e instanceof InvocationTargetException ? e.getCause() : e)
                    + ". It needs a JDK with the module java.instrument, and a folder for temporary files.");
        }
    }
}
