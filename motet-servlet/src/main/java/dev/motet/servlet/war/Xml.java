package dev.motet.servlet.war;

import jakarta.servlet.ServletException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import javax.xml.XMLConstants;
import javax.xml.parsers.DocumentBuilder;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import org.w3c.dom.Element;
import org.w3c.dom.Node;
import org.xml.sax.SAXException;
import org.xml.sax.SAXParseException;
import org.xml.sax.helpers.DefaultHandler;

/** An element of a descriptor, in whichever version's namespace. {@code file} names it in messages. */
record Xml(String file, Element element) {
    /** Reads nothing but {@code content}. An external entity is refused, since skipping it could drop a constraint. */
    static Xml parse(String file, byte[] content, String root) throws IOException, ServletException {
        try {
            DocumentBuilderFactory factory = DocumentBuilderFactory.newDefaultNSInstance();
            factory.setFeature(XMLConstants.FEATURE_SECURE_PROCESSING, true);
            factory.setFeature("http://apache.org/xml/features/nonvalidating/load-external-dtd", false);
            DocumentBuilder parser = factory.newDocumentBuilder();
            parser.setErrorHandler(new DefaultHandler());
            parser.setEntityResolver((_, _) -> {
                throw new SAXException("it uses an external entity. Put that text into the file itself.");
            });
            Xml xml = new Xml(
                    file, parser.parse(new ByteArrayInputStream(content)).getDocumentElement());
            if (!xml.name().equals(root)) {
                throw new SAXException("its root is <" + xml.name() + ">, and must be <" + root + ">.");
            }
            return xml;
        } catch (SAXException | ParserConfigurationException e) {
            String line = e instanceof SAXParseException at ? " at line " + at.getLineNumber() : "";
            throw new ServletException(file + " cannot be read" + line + ": " + e.getMessage());
        }
    }

    String name() {
        return element.getLocalName();
    }

    String text() {
        return element.getTextContent().strip();
    }

    boolean isComplete() {
        return Set.of("true", "1")
                .contains(element.getAttribute("metadata-complete").strip());
    }

    List<Xml> children() {
        List<Xml> children = new ArrayList<>();
        for (Node node = element.getFirstChild(); node != null; node = node.getNextSibling()) {
            if (node instanceof Element child) {
                children.add(new Xml(file, child));
            }
        }
        return children;
    }

    List<Xml> all(String name) {
        return children().stream().filter(child -> child.name().equals(name)).toList();
    }

    Optional<Xml> child(String name) {
        return all(name).stream().findFirst();
    }

    List<String> texts(String name) {
        return all(name).stream().map(Xml::text).toList();
    }

    Optional<String> find(String name) {
        return child(name).map(Xml::text);
    }

    String require(String name) {
        return find(name).orElseThrow(() -> new IllegalArgumentException("it needs a <" + name + ">."));
    }

    Optional<Boolean> flag(String name) {
        return find(name).map(text -> text.equalsIgnoreCase("true") || text.equals("1"));
    }

    @Override
    public String toString() {
        return "<" + name() + "> in " + file;
    }
}
