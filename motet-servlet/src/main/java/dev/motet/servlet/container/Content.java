package dev.motet.servlet.container;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.StatusException;
import dev.motet.http.syntax.HeaderValue;
import dev.motet.http.syntax.Queries;
import jakarta.servlet.MultipartConfigElement;
import jakarta.servlet.RequestDispatcher;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletInputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UnsupportedEncodingException;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What a request's query and body hold: parameters, parts, or bytes. For one thread at a time. */
final class Content {
    private static final int MAX_PARAMETERS = 10_000;
    static final int MAX_FORM_BYTES = 4 << 20;

    private final Call call;
    private @Nullable String charsetName;
    private @Nullable Input input;
    private @Nullable BufferedReader reader;
    private @Nullable Map<String, List<String>> sent;
    private @Nullable List<FormPart> parts;

    /** Why the body could not be read as a form. It is thrown again, so that nobody takes half a form for the whole. */
    private @Nullable RuntimeException refusal;

    private @Nullable List<String> mergedFor;
    private Map<String, String[]> merged = Map.of();

    Content(Call call) {
        this.call = call;
    }

    private HeaderValue type() {
        return HeaderValue.parse(call.http.header("content-type").orElse(""));
    }

    @Nullable
    String charsetName() {
        return charsetName != null
                ? charsetName
                : type().parameters().getOrDefault("charset", call.context.getRequestCharacterEncoding());
    }

    void setCharset(@Nullable String name) throws UnsupportedEncodingException {
        if (name != null && Charset.forName(name, null) == null) {
            throw new UnsupportedEncodingException(name);
        }
        if (reader == null) {
            charsetName = name;
        }
    }

    private Charset charset() {
        String name = charsetName();
        Charset charset = name == null ? UTF_8 : Charset.forName(name, null);
        if (charset == null) {
            throw new StatusException(415, "The body's charset is not supported. Send UTF-8.");
        }
        return charset;
    }

    ServletInputStream stream() {
        if (reader != null) {
            throw new IllegalStateException("getReader has been called. Read the body as text or as bytes.");
        }
        if (input == null) {
            input = new Input(call);
        }
        return input;
    }

    BufferedReader reader() throws UnsupportedEncodingException {
        if (input != null) {
            throw new IllegalStateException("getInputStream has been called. Read the body as text or as bytes.");
        }
        if (reader == null) {
            try {
                reader = new BufferedReader(new InputStreamReader(new Input(call), charset()));
            } catch (StatusException e) {
                UnsupportedEncodingException unknown = new UnsupportedEncodingException(e.getMessage());
                unknown.initCause(e);
                throw unknown;
            }
        }
        return reader;
    }

    /** Those of the dispatches, then of the query, then of the form. An error page gets what could be read. */
    Map<String, String[]> parameters() {
        if (sent == null) {
            sent = new LinkedHashMap<>();
            readParameters(sent);
        }
        Stage stage = call.stage;
        if (refusal != null && call.request.getAttribute(RequestDispatcher.ERROR_STATUS_CODE) == null) {
            throw refusal;
        }
        if (!stage.queries().equals(mergedFor)) {
            Map<String, List<String>> all = new LinkedHashMap<>();
            stage.queries().forEach(query -> parse(query, UTF_8, all));
            sent.forEach((name, values) -> valuesOf(all, name).addAll(values));
            Map<String, String[]> arrays = new LinkedHashMap<>();
            all.forEach((name, values) -> arrays.put(name, values.toArray(String[]::new)));
            merged = Collections.unmodifiableMap(arrays);
            mergedFor = stage.queries();
        }
        return merged;
    }

    private void readParameters(Map<String, List<String>> into) {
        try {
            parse(Objects.requireNonNullElse(call.origin.query(), ""), UTF_8, into);
            boolean unread = input == null && reader == null;
            if (unread
                    && call.http.method().equals("POST")
                    && type().name().equals("application/x-www-form-urlencoded")) {
                Charset charset = charset();
                parse(
                        new String(DeferredInterrupt.io(() -> call.http.readBytes(MAX_FORM_BYTES)), ISO_8859_1),
                        charset,
                        into);
            } else if (isMultipart() && (parts != null || (unread && call.stage.servlet().multipart != null))) {
                for (FormPart part : parts()) {
                    if (part.getSubmittedFileName() == null) {
                        valuesOf(into, part.getName()).add(part.text(charset()));
                    }
                }
            }
        } catch (IOException | ServletException | StatusException e) {
            refusal = new IllegalStateException("The parameters could not be read: " + e.getMessage(), e);
        } catch (IllegalStateException e) {
            refusal = e;
        }
    }

    private static List<String> valuesOf(Map<String, List<String>> parameters, String name) {
        return parameters.computeIfAbsent(name, _ -> new ArrayList<>());
    }

    private static void parse(String text, Charset charset, Map<String, List<String>> into) {
        int[] count = {0};
        try {
            Queries.parse(text, charset, (name, value) -> {
                if (++count[0] > MAX_PARAMETERS) {
                    throw new StatusException(413, "There are more than " + MAX_PARAMETERS + " parameters.");
                }
                valuesOf(into, name).add(value);
            });
        } catch (IllegalArgumentException e) {
            throw new StatusException(400, "A parameter has a malformed escape. Write a percent sign as %25.", e);
        }
    }

    private boolean isMultipart() {
        return type().name().equals("multipart/form-data");
    }

    List<FormPart> parts() throws IOException, ServletException {
        if (parts != null) {
            return parts;
        }
        if (!isMultipart()) {
            throw new ServletException(new StatusException(415, "Send the form as multipart/form-data."));
        }
        MultipartConfigElement config = call.stage.servlet().multipart;
        if (config == null) {
            throw new IllegalStateException(call.stage.servlet()
                    + " takes no multipart forms. Give it @MultipartConfig or <multipart-config>.");
        }
        if (refusal != null) {
            throw refusal;
        }
        try {
            refusal = new IllegalStateException("The form could not be read to its end.");
            parts = DeferredInterrupt.io(() -> FormPart.readAll(call.http, config, call.context.temporary));
            refusal = null;
            return parts;
        } catch (StatusException e) {
            // Spring tells an upload that is too large from other failures by these words.
            String kind = e.status() == 413 ? "A size limit is exceeded. " : "The form is malformed. ";
            refusal = new IllegalStateException(kind + e.getMessage(), e);
            throw refusal;
        }
    }
}
