package dev.motet.cli;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.net.MalformedURLException;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URL;
import java.net.URLConnection;
import java.net.URLStreamHandler;

/** A factory of URLs for resources that exist only in memory. */
final class MemoryUrl {
    private MemoryUrl() {}

    static URL of(String name, byte[] content) {
        URLStreamHandler handler = new URLStreamHandler() {
            @Override
            protected URLConnection openConnection(URL address) {
                return new URLConnection(address) {
                    @Override
                    public void connect() {}

                    @Override
                    public InputStream getInputStream() {
                        return new ByteArrayInputStream(content);
                    }
                };
            }
        };
        try {
            return URL.of(new URI("memory", "/" + name, null), handler);
        } catch (URISyntaxException | MalformedURLException e) {
            throw new IllegalArgumentException(name + " is no name of a resource.", e);
        }
    }
}
