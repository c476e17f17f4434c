class Users {
    static void fetch() {
        throw new IllegalStateException("no such user");
    }
}
