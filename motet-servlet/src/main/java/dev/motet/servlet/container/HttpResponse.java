package dev.motet.servlet.container;

import dev.motet.http.bridge.Requests;
import dev.motet.http.syntax.HeaderValue;
import dev.motet.http.syntax.Percent;
import io.netty.handler.codec.DateFormatter;
import io.netty.handler.codec.http.DefaultHttpHeadersFactory;
import io.netty.handler.codec.http.HttpHeaders;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UnsupportedEncodingException;
import java.nio.charset.Charset;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Date;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A response as servlets see it. Its head is for one thread at a time, and is fixed once committed and in includes. */
final class HttpResponse implements HttpServletResponse {
    private static final Pattern NOT_IN_A_HEADER = Pattern.compile("[^\\t -~\\x80-\\xff]");
    private static final Pattern CHARSET = Pattern.compile("(?i)\\s*;\\s*charset=(\"[^\"]*\"|[^;]*)");
    private static final Pattern HAS_ROOT = Pattern.compile("(?s)(/|[a-zA-Z][a-zA-Z0-9+.-]*:).*");
    private static final List<String> OF_THE_BODY =
            List.of("content-encoding", "content-disposition", "content-language", "etag", "last-modified");

    /** All but the type and the length. */
    final HttpHeaders headers = DefaultHttpHeadersFactory.headersFactory()
            .withValueValidation(false)
            .newHeaders();

    final Output output;
    private final Call call;
    private volatile int status = SC_OK;
    private long contentLength = -1;

    /** Without its charset. */
    private @Nullable String type;

    private @Nullable String charset;
    private @Nullable String localeCharset;
    private @Nullable Locale locale;
    private @Nullable PrintWriter writer;
    private boolean streamTaken;
    private @Nullable String sessionCookie;
    private @Nullable String errorMessage;
    private @Nullable Supplier<Map<String, String>> trailers;

    HttpResponse(Call call) {
        this.call = call;
        this.output = new Output(call, this);
    }

    private boolean isFixed() {
        return isCommitted() || call.isIncluding();
    }

    boolean hasWriter() {
        return writer != null;
    }

    boolean hasError() {
        return output.isHeld();
    }

    @Nullable
    String errorMessage() {
        return errorMessage;
    }

    long contentLength() {
        return contentLength;
    }

    /** Hands the headers to the server, over those that middleware has set, and returns the status. */
    int sendHead() {
        Set<String> seen = new HashSet<>(Set.of("set-cookie", "vary"));
        for (Map.Entry<String, String> header : headers) {
            Requests.response(call.http)
                    .field(
                            header.getKey(),
                            header.getValue(),
                            seen.add(header.getKey().toLowerCase(Locale.ROOT)));
        }
        String contentType = getContentType();
        if (contentType != null) {
            call.http.setResponseHeader("content-type", clean(contentType));
        }
        if (contentLength >= 0) {
            call.http.setResponseHeader("content-length", Long.toString(contentLength));
        }
        return status;
    }

    /** Other containers do not refuse such text, so apps pass it. It must still not end the line. */
    private static String clean(String value) {
        return NOT_IN_A_HEADER.matcher(value).replaceAll(match -> match.group().charAt(0) > 0xff ? "?" : " ");
    }

    /** It outlasts a reset, and may be set from an include. */
    void setSessionCookie(String line) {
        List<String> others = new ArrayList<>(headers.getAll("set-cookie"));
        others.remove(sessionCookie);
        others.add(line);
        headers.set("Set-Cookie", others);
        sessionCookie = line;
    }

    /** Drops what the app had made of the response. False if it is too late. */
    boolean replaceWithError(int code, @Nullable String message) {
        if (!output.restart(true)) {
            return false;
        }
        forgetHead();
        status = code;
        errorMessage = message;
        return true;
    }

    /** Makes room for the page of an error. */
    void reopen() {
        output.restart(false);
        forgetBody();
        OF_THE_BODY.forEach(headers::remove);
    }

    private void forgetBody() {
        contentLength = -1;
        type = null;
        charset = null;
        localeCharset = null;
        writer = null;
        streamTaken = false;
        trailers = null;
    }

    private void forgetHead() {
        forgetBody();
        status = SC_OK;
        locale = null;
        headers.clear();
        if (sessionCookie != null) {
            headers.add("Set-Cookie", sessionCookie);
        }
    }

    private void checkNotCommitted() {
        if (isCommitted()) {
            throw new IllegalStateException(
                    "The response is committed: it was flushed, or outgrew its buffer, or an error or a redirect was sent.");
        }
    }

    @Override
    public boolean isCommitted() {
        return output.isSent() || output.isHeld();
    }

    @Override
    public void resetBuffer() {
        checkNotCommitted();
        output.restart(false);
    }

    @Override
    public void reset() {
        if (!call.isIncluding()) {
            resetBuffer();
            forgetHead();
        }
    }

    @Override
    public void flushBuffer() throws IOException {
        output.flush();
    }

    @Override
    public void setBufferSize(int size) {
        output.setCapacity(size);
    }

    @Override
    public int getBufferSize() {
        return output.capacity();
    }

    @Override
    public ServletOutputStream getOutputStream() {
        if (writer != null) {
            throw new IllegalStateException("getWriter has been called. Write the body as text or as bytes.");
        }
        streamTaken = true;
        return output;
    }

    @Override
    public PrintWriter getWriter() throws UnsupportedEncodingException {
        if (streamTaken) {
            throw new IllegalStateException("getOutputStream has been called. Write the body as text or as bytes.");
        }
        if (writer == null) {
            Charset known = Charset.forName(getCharacterEncoding(), null);
            if (known == null || !known.canEncode()) {
                throw new UnsupportedEncodingException(getCharacterEncoding());
            }
            charset = getCharacterEncoding();
            writer = TextOutput.open(output, known);
        }
        return writer;
    }

    @Override
    public String getCharacterEncoding() {
        String chosen = charset != null ? charset : localeCharset;
        return chosen != null
                ? chosen
                : Objects.requireNonNullElse(call.context.getResponseCharacterEncoding(), "UTF-8");
    }

    @Override
    public void setCharacterEncoding(@Nullable String name) {
        if (!isFixed() && writer == null) {
            charset = name;
            localeCharset = null;
        }
    }

    @Override
    public @Nullable String getContentType() {
        return type == null || (charset == null && localeCharset == null)
                ? type
                : type + ";charset=" + getCharacterEncoding();
    }

    @Override
    public void setContentType(@Nullable String value) {
        if (isFixed()) {
            return;
        }
        type = value == null ? null : CHARSET.matcher(value).replaceAll("");
        String named =
                value == null ? null : HeaderValue.parse(value).parameters().get("charset");
        if (value == null || named != null) {
            setCharacterEncoding(named);
        }
    }

    @Override
    public void setContentLength(int length) {
        setContentLengthLong(length);
    }

    @Override
    public void setContentLengthLong(long length) {
        if (!isFixed()) {
            contentLength = Math.max(-1, length);
        }
    }

    @Override
    public void setLocale(@Nullable Locale value) {
        if (!isFixed()) {
            locale = value;
            setHeader("Content-Language", value == null ? null : value.toLanguageTag());
            localeCharset = value == null ? null : call.context.charsetOf(value);
        }
    }

    @Override
    public Locale getLocale() {
        return locale != null ? locale : Locale.getDefault();
    }

    @Override
    public void addCookie(Cookie cookie) {
        addHeader("Set-Cookie", CookieSyntax.encode(cookie));
    }

    @Override
    public String encodeURL(String url) {
        return url;
    }

    @Override
    public String encodeRedirectURL(String url) {
        return url;
    }

    @Override
    public void sendError(int code) {
        sendError(code, null);
    }

    /** Some apps send early hints this way. They are only hints, so they are dropped. */
    @Override
    public void sendError(int code, @Nullable String message) {
        if (!call.isIncluding() && code / 100 != 1) {
            checkNotCommitted();
            setStatus(code);
            errorMessage = message;
            output.restart(true);
        }
    }

    @Override
    public void sendRedirect(String location, int code, boolean clearBuffer) throws IOException {
        if (call.isIncluding()) {
            return;
        }
        checkNotCommitted();
        if (clearBuffer) {
            resetBuffer();
            contentLength = -1;
        }
        setStatus(code);
        setHeader("Location", Percent.encode(resolve(location), "\"<>\\"));
        output.finish();
    }

    /** The client resolves a relative location by what it asked for, which is only wrong after a dispatch. */
    private String resolve(String location) {
        String uri = call.stage.location().uri();
        if (uri.equals(call.origin.uri()) || HAS_ROOT.matcher(location).matches()) {
            return location;
        }
        boolean samePath = location.isEmpty() || location.startsWith("?") || location.startsWith("#");
        return (samePath ? uri : uri.substring(0, uri.lastIndexOf('/') + 1)) + location;
    }

    @Override
    public void setHeader(@Nullable String name, @Nullable String value) {
        put(name, value, true);
    }

    @Override
    public void addHeader(@Nullable String name, @Nullable String value) {
        if (value != null) {
            put(name, value, false);
        }
    }

    private void put(@Nullable String name, @Nullable String value, boolean replace) {
        if (name == null || name.isEmpty() || isFixed() || name.equalsIgnoreCase("transfer-encoding")) {
            return;
        }
        if (name.equalsIgnoreCase("content-type")) {
            setContentType(value);
        } else if (name.equalsIgnoreCase("content-length")) {
            setContentLengthLong(value == null ? -1 : Long.parseLong(value.strip()));
        } else if (value == null) {
            headers.remove(name);
        } else if (replace) {
            headers.set(name, clean(value));
        } else {
            headers.add(name, clean(value));
        }
    }

    private static String date(long milliseconds) {
        return DateFormatter.format(Date.from(Instant.ofEpochMilli(milliseconds)));
    }

    @Override
    public void setDateHeader(String name, long value) {
        setHeader(name, date(value));
    }

    @Override
    public void addDateHeader(String name, long value) {
        addHeader(name, date(value));
    }

    @Override
    public void setIntHeader(String name, int value) {
        setHeader(name, Integer.toString(value));
    }

    @Override
    public void addIntHeader(String name, int value) {
        addHeader(name, Integer.toString(value));
    }

    @Override
    public boolean containsHeader(String name) {
        return getHeader(name) != null;
    }

    @Override
    public @Nullable String getHeader(String name) {
        return getHeaders(name).stream().findFirst().orElse(null);
    }

    @Override
    public Collection<String> getHeaders(String name) {
        if (name.equalsIgnoreCase("content-type")) {
            String contentType = getContentType();
            return contentType == null ? List.of() : List.of(contentType);
        }
        if (name.equalsIgnoreCase("content-length")) {
            return contentLength < 0 ? List.of() : List.of(Long.toString(contentLength));
        }
        return headers.getAll(name);
    }

    @Override
    public Collection<String> getHeaderNames() {
        Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
        names.addAll(headers.names());
        Stream.of("Content-Type", "Content-Length").filter(this::containsHeader).forEach(names::add);
        return names;
    }

    @Override
    public void setStatus(int code) {
        if (code < 200 || code > 599) {
            throw new IllegalArgumentException(code + " is no status for a response. Use one from 200 to 599.");
        }
        if (!isFixed()) {
            status = code;
        }
    }

    @Override
    public int getStatus() {
        return status;
    }

    @Override
    public void setTrailerFields(Supplier<Map<String, String>> supplier) {
        checkNotCommitted();
        if (call.http.protocol().equals("HTTP/1.0")) {
            throw new IllegalStateException("HTTP/1.0 cannot carry trailers.");
        }
        trailers = supplier;
    }

    @Override
    public @Nullable Supplier<Map<String, String>> getTrailerFields() {
        return trailers;
    }
}
