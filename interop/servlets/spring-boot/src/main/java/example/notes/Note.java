package example.notes;

import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;

@Entity
public class Note {
    @Id
    @GeneratedValue
    long id;

    private String text = "";

    protected Note() {}

    Note(String text) {
        this.text = text;
    }

    public String getText() {
        return text;
    }
}
