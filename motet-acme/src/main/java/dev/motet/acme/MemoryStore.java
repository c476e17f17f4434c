package dev.motet.acme;

import java.io.Closeable;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/** The store of {@link CertificateStore#inMemory}. */
final class MemoryStore implements CertificateStore {
    private final Map<String, String> texts = new ConcurrentHashMap<>();
    private final Map<String, Object> holders = new ConcurrentHashMap<>();

    @Override
    public Optional<String> read(String key) {
        return Optional.ofNullable(texts.get(StoreKeys.check(key)));
    }

    @Override
    public void write(String key, String text) {
        texts.put(StoreKeys.check(key), text);
    }

    @Override
    public void delete(String key) {
        texts.remove(StoreKeys.check(key));
    }

    @Override
    public Optional<Closeable> tryLock(String key) {
        Object holder = new Object();
        return holders.putIfAbsent(StoreKeys.check(key), holder) == null
                ? Optional.of(() -> holders.remove(key, holder))
                : Optional.empty();
    }

    @Override
    public String toString() {
        return "the store in memory";
    }
}
