package dev.motet.acme;

class MemoryStoreTest extends StoreContract {
    private final CertificateStore store = CertificateStore.inMemory();

    @Override
    CertificateStore open() {
        return store;
    }
}
