package example.shop;

import java.io.IOException;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.springframework.stereotype.Controller;
import org.springframework.ui.Model;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RequestPart;
import org.springframework.web.bind.annotation.ResponseBody;
import org.springframework.web.context.request.async.DeferredResult;
import org.springframework.web.multipart.MultipartFile;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;
import org.springframework.web.servlet.mvc.support.RedirectAttributes;

@Controller
public class ShopController {
    public record Item(String name, int count) {}

    private final CompletableFuture<String> departure = new CompletableFuture<>();
    private final CompletableFuture<SseEmitter> events = new CompletableFuture<>();

    @GetMapping("/items/{name}")
    @ResponseBody
    public Item item(@PathVariable String name, @RequestParam(defaultValue = "1") int count) {
        return new Item(name, count);
    }

    @PostMapping("/items")
    @ResponseBody
    public Item doubled(@RequestBody Item item) {
        return new Item(item.name, 2 * item.count);
    }

    @PostMapping("/order")
    public String order(@RequestParam String name, RedirectAttributes redirect) {
        redirect.addFlashAttribute("ordered", name);
        return "redirect:/ordered";
    }

    @GetMapping("/ordered")
    @ResponseBody
    public Map<String, Object> ordered(Model model) {
        return Map.copyOf(model.asMap());
    }

    @PostMapping("/photo")
    @ResponseBody
    public Item photo(@RequestPart Item item, @RequestPart MultipartFile file) throws IOException {
        return new Item(item.name + ":" + file.getOriginalFilename(), file.getBytes().length);
    }

    @GetMapping("/latest")
    public String latest() {
        return "forward:/items/latest?count=7";
    }

    @GetMapping("/old")
    public String old() {
        return "/WEB-INF/views/old.jsp";
    }

    @GetMapping("/later")
    @ResponseBody
    public Callable<Item> later() {
        return () -> new Item("later", 1);
    }

    @GetMapping("/never")
    @ResponseBody
    public DeferredResult<Item> never() {
        return new DeferredResult<>(50L);
    }

    @GetMapping("/events")
    public SseEmitter events() throws IOException {
        SseEmitter emitter = new SseEmitter(0L);
        emitter.onCompletion(() -> departure.complete("gone"));
        emitter.send("first");
        events.complete(emitter);
        return emitter;
    }

    /** Waits for Spring to have set the emitter up, which it does after sending the first event. */
    @GetMapping("/second-event")
    @ResponseBody
    public String secondEvent() throws IOException {
        events.join().send("second");
        return "sent";
    }

    @GetMapping("/departure")
    @ResponseBody
    public CompletableFuture<String> departure() {
        return departure;
    }
}
