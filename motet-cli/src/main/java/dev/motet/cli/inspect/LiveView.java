package dev.motet.cli.inspect;

import dev.motet.internal.Printable;
import dev.motet.trace.internal.InspectorClient;
import dev.motet.trace.internal.Refusal;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jline.keymap.BindingReader;
import org.jline.keymap.KeyMap;
import org.jline.terminal.Attributes;
import org.jline.terminal.Size;
import org.jline.terminal.Terminal;
import org.jline.terminal.TerminalBuilder;
import org.jline.utils.AttributedString;
import org.jline.utils.Display;
import org.jline.utils.InfoCmp.Capability;
import org.jline.utils.NonBlockingReader;

/** The inspector's full-screen view: a {@link Screen} and a prompt on the terminal, which it keeps up to date. */
public final class LiveView {
    private static final long REFRESH_MILLIS = 500;
    private static final String PROMPT = "inspect> ";
    private static final Size DEFAULT_SIZE = Size.of(80, 24);

    private enum Key {
        UP,
        DOWN,
        PAGE_UP,
        PAGE_DOWN,
        HOME,
        END,
        TAB,
        ENTER,
        BACKSPACE,
        CLEAR,
        QUIT,
        TEXT,
        IGNORED
    }

    private final Terminal terminal;
    private final Screen screen;
    private final Display display;
    private final BindingReader input;
    private final KeyMap<Key> keys = bindings();
    private final StringBuilder typed = new StringBuilder();
    private int width;
    private int height;

    private LiveView(Terminal terminal, InspectorClient client) {
        this.terminal = terminal;
        this.screen = new Screen(client);
        this.display = new Display(terminal, true);
        this.input = new BindingReader(terminal.reader());
    }

    /** Takes over the terminal until the user quits or the program ends, and then leaves it as it was. */
    public static void run(InspectorClient client) throws IOException, Refusal {
        try (Terminal terminal = TerminalBuilder.builder().system(true).build()) {
            Attributes before = terminal.enterRawMode();
            Attributes raw = terminal.getAttributes();
            raw.setLocalFlag(Attributes.LocalFlag.ISIG, false); // so that Ctrl-C leaves by the way below
            terminal.setAttributes(raw);
            terminal.puts(Capability.enter_ca_mode);
            try {
                new LiveView(terminal, client).loop();
            } finally {
                terminal.puts(Capability.exit_ca_mode);
                terminal.flush();
                terminal.setAttributes(before);
            }
        }
    }

    /** Terminals send these whatever their terminfo entry says, and in either keypad mode. */
    private static KeyMap<Key> bindings() {
        KeyMap<Key> keys = new KeyMap<>();
        keys.setUnicode(Key.TEXT);
        keys.setNomatch(Key.IGNORED);
        keys.setAmbiguousTimeout(50);
        keys.bind(Key.TEXT, KeyMap.range(" -~"));
        keys.bind(Key.UP, "\033[A", "\033OA");
        keys.bind(Key.DOWN, "\033[B", "\033OB");
        keys.bind(Key.PAGE_UP, "\033[5~");
        keys.bind(Key.PAGE_DOWN, "\033[6~");
        keys.bind(Key.HOME, "\033[H", "\033OH", "\033[1~", "\033[7~");
        keys.bind(Key.END, "\033[F", "\033OF", "\033[4~", "\033[8~");
        keys.bind(Key.IGNORED, "\033[C", "\033OC", "\033[D", "\033OD", "\033[2~", "\033[3~");
        keys.bind(Key.TAB, "\t");
        keys.bind(Key.ENTER, "\r", "\n");
        keys.bind(Key.BACKSPACE, KeyMap.del(), KeyMap.ctrl('H'));
        keys.bind(Key.CLEAR, KeyMap.ctrl('U'), KeyMap.esc());
        keys.bind(Key.QUIT, KeyMap.ctrl('C'), KeyMap.ctrl('D'));
        return keys;
    }

    private void loop() throws IOException, Refusal {
        while (true) {
            draw();
            for (long wait = REFRESH_MILLIS; input.peekCharacter(wait) != NonBlockingReader.READ_EXPIRED; wait = 1) {
                Key key = input.readBinding(keys);
                if (key == null || !handleKey(key)) {
                    return;
                }
                if (key != Key.TEXT) {
                    break; // the next command may mean the fiber that this key chose
                }
            }
        }
    }

    /** Returns false if the user has quit. */
    private boolean handleKey(Key key) throws IOException {
        switch (key) {
            case UP -> screen.move(-1);
            case DOWN -> screen.move(1);
            case PAGE_UP -> screen.move(-screen.pageRows());
            case PAGE_DOWN -> screen.move(screen.pageRows());
            case HOME -> screen.move(Integer.MIN_VALUE);
            case END -> screen.move(Integer.MAX_VALUE);
            case TAB -> screen.toggleZoom();
            case TEXT -> typed.append(Printable.of(input.getLastBinding()));
            case BACKSPACE -> typed.setLength(typed.isEmpty() ? 0 : typed.offsetByCodePoints(typed.length(), -1));
            case CLEAR -> typed.setLength(0);
            case ENTER -> {
                String line = typed.toString();
                typed.setLength(0);
                if (Prompt.Command.of(line).isQuit()) {
                    return false;
                }
                screen.enter(line);
            }
            case QUIT -> {
                return false;
            }
            case IGNORED -> {}
        }
        return true;
    }

    private void draw() throws IOException, Refusal {
        Size found = terminal.getSize();
        Size size = found.getColumns() > 1 && found.getRows() > 1 ? found : DEFAULT_SIZE;
        if (size.getColumns() != width || size.getRows() != height) {
            width = size.getColumns();
            height = size.getRows();
            display.clear();
            display.resize(size);
        }
        List<AttributedString> lines = new ArrayList<>(screen.render(width - 1, height - 1));
        AttributedString prompt = new AttributedString(PROMPT + typed);
        prompt = prompt.columnSubSequence(Math.max(0, prompt.columnLength() - width + 1), prompt.columnLength());
        lines.add(prompt);
        display.update(lines, size.cursorPos(height - 1, prompt.columnLength()));
    }
}
