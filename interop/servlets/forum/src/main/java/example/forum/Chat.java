package example.forum;

import jakarta.websocket.CloseReason;
import jakarta.websocket.OnClose;
import jakarta.websocket.OnError;
import jakarta.websocket.OnMessage;
import jakarta.websocket.OnOpen;
import jakarta.websocket.Session;
import jakarta.websocket.server.PathParam;
import jakarta.websocket.server.ServerEndpoint;
import java.io.IOException;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArraySet;

@ServerEndpoint("/members/chat/{room}")
public class Chat {
    private static final Set<Session> PRESENT = new CopyOnWriteArraySet<>();

    @OnOpen
    public void join(Session session, @PathParam("room") String room) throws IOException {
        PRESENT.add(session);
        tell(session, "joins " + room + ", idle limit " + Math.max(0, session.getMaxIdleTimeout()));
    }

    @OnMessage(maxMessageSize = 50_000)
    public void say(Session session, String text) throws IOException {
        tell(session, "says " + text);
    }

    @OnError
    public void fail(Throwable error) {
        // The close that follows is what the others hear of.
    }

    @OnClose
    public void leave(Session session, CloseReason reason) throws IOException {
        PRESENT.remove(session);
        tell(session, "leaves");
    }

    private static synchronized void tell(Session from, String news) throws IOException {
        for (Session each : PRESENT) {
            if (each.isOpen()) {
                each.getBasicRemote().sendText(from.getUserPrincipal().getName() + " " + news);
            }
        }
    }
}
