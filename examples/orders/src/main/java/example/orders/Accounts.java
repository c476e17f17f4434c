package example.orders;

import dev.motet.fiber.ThreadPool;
import dev.motet.http.StatusException;
import dev.motet.jdbc.Database;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.sql.SQLException;
import java.util.List;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;

/** Customers and their passwords. */
final class Accounts {
    record Credentials(String name, String password) {
        Credentials {
            if (!name.matches("[a-z0-9_]{1,40}")) {
                throw new IllegalArgumentException("A name has 1 to 40 small letters, digits and underscores.");
            }
            if (password.length() < 8 || password.length() > 200) {
                throw new IllegalArgumentException("A password has 8 to 200 characters.");
            }
        }
    }

    private static final String DUPLICATE_KEY = "23505";

    private final Database db;
    private final int rounds;
    private final SecureRandom random = new SecureRandom();

    Accounts(Database db, int rounds) {
        this.db = db;
        this.rounds = rounds;
    }

    void open(Credentials credentials) throws SQLException, GeneralSecurityException {
        byte[] salt = new byte[16];
        random.nextBytes(salt);
        byte[] hash = hash(credentials.password, salt, rounds);
        try {
            db.run(connection -> Sql.update(
                    connection,
                    "insert into accounts (name, salt, hash, rounds) values (?, ?, ?, ?)",
                    credentials.name,
                    salt,
                    hash,
                    rounds));
        } catch (SQLException e) {
            if (DUPLICATE_KEY.equals(e.getSQLState())) {
                throw new StatusException(409, "That name is taken. Choose another.");
            }
            throw e;
        }
    }

    boolean accepts(Credentials credentials) throws SQLException, GeneralSecurityException {
        @SuppressWarnings("ArrayRecordComponent")
        record Stored(byte[] salt, byte[] hash, int rounds) {}
        List<Stored> found = db.call(connection -> Sql.query(
                connection,
                row -> new Stored(row.getBytes(1), row.getBytes(2), row.getInt(3)),
                "select salt, hash, rounds from accounts where name = ?",
                credentials.name));
        // An unknown name takes as long as a wrong password.
        Stored stored = found.isEmpty() ? new Stored(new byte[16], new byte[0], rounds) : found.getFirst();
        return MessageDigest.isEqual(hash(credentials.password, stored.salt, stored.rounds), stored.hash);
    }

    /** It computes for long, so it runs off the loop. */
    private static byte[] hash(String password, byte[] salt, int rounds) throws GeneralSecurityException {
        return ThreadPool.shared()
                .run(() -> SecretKeyFactory.getInstance("PBKDF2WithHmacSHA256")
                        .generateSecret(new PBEKeySpec(password.toCharArray(), salt, rounds, 256))
                        .getEncoded());
    }
}
