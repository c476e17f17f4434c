package example.notes;

import java.security.Principal;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.springframework.stereotype.Controller;
import org.springframework.ui.Model;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;

@Controller
public class NotesController {
    private final List<String> notes = new CopyOnWriteArrayList<>();

    @GetMapping("/notes")
    public String list(Principal user, Model model) {
        model.addAttribute("user", user.getName()).addAttribute("notes", notes);
        return "notes";
    }

    @PostMapping("/notes")
    public String add(@RequestParam String text) {
        notes.add(text);
        return "redirect:/notes";
    }
}
