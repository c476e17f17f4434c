package dev.motet.spring.app;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.ThreadPool;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpSession;
import java.security.cert.X509Certificate;
import java.util.concurrent.SynchronousQueue;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.context.i18n.LocaleContextHolder;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.request.RequestContextHolder;
import org.springframework.web.context.request.ServletRequestAttributes;
import org.springframework.web.socket.TextMessage;
import org.springframework.web.socket.WebSocketSession;
import org.springframework.web.socket.config.annotation.EnableWebSocket;
import org.springframework.web.socket.config.annotation.WebSocketConfigurer;
import org.springframework.web.socket.config.annotation.WebSocketHandlerRegistry;
import org.springframework.web.socket.handler.TextWebSocketHandler;

/** The app of these tests. */
@SpringBootApplication(proxyBeanMethods = false)
@EnableWebSocket
@RestController
public class Sample implements WebSocketConfigurer {
    public final SynchronousQueue<String> meeting = new SynchronousQueue<>();

    @Bean
    SecurityFilterChain security(HttpSecurity http) {
        return http.securityMatcher("/private/**")
                .authorizeHttpRequests(rules -> rules.anyRequest().authenticated())
                .httpBasic(Customizer.withDefaults())
                .build();
    }

    @Override
    public void registerWebSocketHandlers(WebSocketHandlerRegistry registry) {
        registry.addHandler(
                new TextWebSocketHandler() {
                    @Override
                    protected void handleTextMessage(WebSocketSession session, TextMessage text) throws Exception {
                        session.sendMessage(text);
                    }
                },
                "/echo");
    }

    @GetMapping("/about")
    String about(HttpServletRequest request) {
        return request.getProtocol() + " " + request.getRequestURL() + " " + request.getRemoteAddr() + " "
                + Fiber.current().isPresent();
    }

    @GetMapping("/client")
    String client(HttpServletRequest request) {
        var chain = (X509Certificate[]) request.getAttribute("jakarta.servlet.request.X509Certificate");
        return chain[0].getSubjectX500Principal().getName();
    }

    @GetMapping("/text")
    String text(@RequestParam int length) {
        return "x".repeat(length);
    }

    @GetMapping("/count")
    String count(HttpSession session) {
        int count = session.isNew() ? 1 : (int) session.getAttribute("count") + 1;
        session.setAttribute("count", count);
        return count + " " + session.getMaxInactiveInterval();
    }

    @GetMapping("/meet")
    String meet() throws InterruptedException {
        meeting.put("here");
        return meeting.take();
    }

    @GetMapping({"/private/children", "/children"})
    String children() {
        Fibers.spin(() -> SecurityContextHolder.getContext().setAuthentication(null))
                .await();
        return Fibers.spin(() -> ThreadPool.shared().run(Sample::contexts)).await();
    }

    private static String contexts() {
        Authentication user = SecurityContextHolder.getContext().getAuthentication();
        var attributes = (ServletRequestAttributes) RequestContextHolder.currentRequestAttributes();
        return (user == null ? "nobody" : user.getName()) + " "
                + attributes.getRequest().getRequestURI() + " " + LocaleContextHolder.getLocale();
    }
}
