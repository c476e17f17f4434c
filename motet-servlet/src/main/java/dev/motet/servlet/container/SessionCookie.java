package dev.motet.servlet.container;

import jakarta.servlet.SessionCookieConfig;
import jakarta.servlet.http.Cookie;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The cookie that carries a session's id: {@code HttpOnly}, {@code SameSite=Lax}, and {@code Secure} over HTTPS. */
final class SessionCookie implements SessionCookieConfig {
    private final Context context;
    private final Cookie template = new Cookie("template", "");
    private String name = "JSESSIONID";

    SessionCookie(Context context) {
        this.context = context;
        template.setHttpOnly(true);
        template.setAttribute("SameSite", "Lax");
    }

    /** The value of {@code Set-Cookie}. */
    String encode(String id, String contextPath, boolean secure) {
        Cookie cookie = new Cookie(name, id);
        template.getAttributes().forEach(cookie::setAttribute);
        if (cookie.getPath() == null) {
            cookie.setPath(contextPath.isEmpty() ? "/" : contextPath.replace(";", "%3B"));
        }
        if (secure) {
            cookie.setSecure(true);
        }
        return CookieSyntax.encode(cookie);
    }

    private Cookie changing() {
        context.checkNotStarted();
        return template;
    }

    @Override
    public void setName(String newName) {
        context.checkNotStarted();
        name = new Cookie(newName, "").getName();
    }

    @Override
    public String getName() {
        return name;
    }

    @Override
    public void setDomain(String domain) {
        changing().setDomain(domain);
    }

    @Override
    public @Nullable String getDomain() {
        return template.getDomain();
    }

    @Override
    public void setPath(String path) {
        changing().setPath(path);
    }

    @Override
    public @Nullable String getPath() {
        return template.getPath();
    }

    @Override
    @SuppressWarnings("removal")
    public void setComment(String comment) {
        context.checkNotStarted();
    }

    @Override
    @SuppressWarnings("removal")
    public @Nullable String getComment() {
        return null;
    }

    @Override
    public void setHttpOnly(boolean httpOnly) {
        changing().setHttpOnly(httpOnly);
    }

    @Override
    public boolean isHttpOnly() {
        return template.isHttpOnly();
    }

    @Override
    public void setSecure(boolean secure) {
        changing().setSecure(secure);
    }

    @Override
    public boolean isSecure() {
        return template.getSecure();
    }

    @Override
    public void setMaxAge(int seconds) {
        changing().setMaxAge(seconds);
    }

    @Override
    public int getMaxAge() {
        return template.getMaxAge();
    }

    @Override
    public void setAttribute(String attribute, String value) {
        changing().setAttribute(attribute, value);
    }

    @Override
    public @Nullable String getAttribute(String attribute) {
        return template.getAttribute(attribute);
    }

    @Override
    public Map<String, String> getAttributes() {
        return template.getAttributes();
    }
}
