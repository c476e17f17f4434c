/** JSON bodies as records, on Jackson. */
module dev.motet.json {
    requires transitive dev.motet.http;
    requires transitive tools.jackson.databind;

    exports dev.motet.json;
}
