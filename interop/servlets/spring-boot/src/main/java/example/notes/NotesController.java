package example.notes;

import java.security.Principal;
import org.springframework.http.ResponseEntity;
import org.springframework.stereotype.Controller;
import org.springframework.ui.Model;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseBody;

@Controller
public class NotesController {
    public record Greeting(String message) {}

    private final Notes notes;

    NotesController(Notes notes) {
        this.notes = notes;
    }

    @GetMapping("/public/greeting")
    @ResponseBody
    public Greeting greet() {
        return new Greeting("Hello, world!");
    }

    @GetMapping("/public/notes/{id}")
    public ResponseEntity<Note> one(@PathVariable long id) {
        return ResponseEntity.of(notes.findById(id));
    }

    @GetMapping("/me")
    @ResponseBody
    public String me(Principal user) {
        return user.getName();
    }

    @GetMapping("/notes")
    public String list(Principal user, Model model) {
        model.addAttribute("user", user.getName()).addAttribute("notes", notes.findAll());
        return "notes";
    }

    @PostMapping("/notes")
    public String add(@RequestParam String text) {
        notes.save(new Note(text));
        return "redirect:/notes";
    }
}
