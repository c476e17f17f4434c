/** The module that reads and writes JSON bodies as records, with Jackson. */
module dev.motet.json {
    requires transitive dev.motet.http;
    requires transitive tools.jackson.databind;

    exports dev.motet.json;
}
