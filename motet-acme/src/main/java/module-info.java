/** The module for automatic HTTPS: certificates and their stores. */
module dev.motet.acme {
    requires transitive dev.motet.http;
    requires transitive java.sql;
    requires java.net.http;
    requires org.bouncycastle.pkix;
    requires org.bouncycastle.provider;
    requires org.shredzone.acme4j;

    exports dev.motet.acme;
}
