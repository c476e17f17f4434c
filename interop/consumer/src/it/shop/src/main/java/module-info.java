module com.example.shop {
    requires dev.motet.acme;
    requires dev.motet.servlet;
}
