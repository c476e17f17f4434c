package dev.motet.telemetry;

import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.Server;
import dev.motet.http.client.Client;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.proxy.ReverseProxy;
import dev.motet.http.routing.Router;
import dev.motet.jdbc.Database;
import io.opentelemetry.exporter.otlp.http.trace.OtlpHttpSpanExporter;
import io.opentelemetry.proto.collector.trace.v1.ExportTraceServiceRequest;
import io.opentelemetry.proto.trace.v1.Span;
import io.opentelemetry.sdk.OpenTelemetrySdk;
import io.opentelemetry.sdk.resources.Resource;
import io.opentelemetry.sdk.trace.SdkTracerProvider;
import io.opentelemetry.sdk.trace.export.BatchSpanProcessor;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.Stream;
import org.h2.jdbcx.JdbcDataSource;
import org.junit.jupiter.api.Test;

/** Services with an SDK each, whose spans OpenTelemetry's own exporter sends to a receiver on loopback. */
class OtlpTest {
    private static final String TRACE = "4bf92f3577b34da6a3ce929d0e0e4736";
    private static final String CALLER = "00f067aa0ba902b7";

    private record Received(String service, Span span) {}

    private final BlockingQueue<Received> received = new LinkedBlockingQueue<>();

    private static Server serve(App app) throws IOException {
        return Server.builder()
                .listen("127.0.0.1", 0)
                .loops(1)
                .gracePeriod(Duration.ZERO)
                .start(app);
    }

    private void receive(Request request) throws IOException {
        for (var batch :
                ExportTraceServiceRequest.parseFrom(request.readBytes(1 << 20)).getResourceSpansList()) {
            String service = batch.getResource().getAttributes(0).getValue().getStringValue();
            batch.getScopeSpansList()
                    .forEach(scope -> scope.getSpansList().forEach(span -> received.add(new Received(service, span))));
        }
        request.setResponseHeader("Content-Type", "application/x-protobuf").respond(200);
    }

    private static OpenTelemetrySdk sdk(String service, Server receiver) {
        OtlpHttpSpanExporter exporter = OtlpHttpSpanExporter.builder()
                .setEndpoint(receiver.uri() + "v1/traces")
                .build();
        return OpenTelemetrySdk.builder()
                .setTracerProvider(SdkTracerProvider.builder()
                        .setResource(
                                Resource.builder().put("service.name", service).build())
                        .addSpanProcessor(BatchSpanProcessor.builder(exporter)
                                .setScheduleDelay(ofMillis(10))
                                .build())
                        .build())
                .build();
    }

    private static String hex(ByteString id) {
        return HexFormat.of().formatHex(id.toByteArray());
    }

    @Test
    void oneTraceRunsThroughAProxyAndTwoServicesToADatabase() throws Exception {
        JdbcDataSource source = new JdbcDataSource();
        source.setURL("jdbc:h2:mem:");
        try (Server receiver = serve(this::receive);
                OpenTelemetrySdk shopSdk = sdk("shop", receiver);
                OpenTelemetrySdk stockSdk = sdk("stock", receiver)) {
            Telemetry ofShop = Telemetry.of(shopSdk);
            Telemetry ofStock = Telemetry.of(stockSdk);
            Database db = Database.of(source).listener(ofStock);
            App counting = request -> request.respond(""
                    + db.call(connection ->
                            connection.prepareStatement("select 1").execute()));
            try (Server stock = serve(Router.builder()
                            .use(ofStock)
                            .get("/stock/{item}", counting)
                            .build());
                    Client toStock = Client.builder().listener(ofShop).build();
                    Server shop = serve(Router.builder()
                            .use(ofShop)
                            .get(
                                    "/orders/{id}",
                                    request -> request.respond(
                                            spin(() -> toStock.get(stock.uri().resolve("stock/tea"))
                                                            .readText())
                                                    .await()))
                            .build());
                    ReverseProxy proxy = ReverseProxy.builder()
                            .upstream(shop.uri())
                            .client(client -> client.listener(ofShop))
                            .build();
                    Server edge = serve(ofShop.around(proxy));
                    Client outside = Client.create()) {
                ClientRequest request = ClientRequest.get(edge.uri().resolve("orders/7"))
                        .header("traceparent", "00-" + TRACE + "-" + CALLER + "-01");
                assertThat(outside.send(request).readText()).isEqualTo("true");

                Map<String, Received> byParent = new HashMap<>();
                for (int count = 0; count < 6; count++) {
                    Received next = received.take();
                    assertThat(hex(next.span.getTraceId())).isEqualTo(TRACE);
                    byParent.put(hex(next.span.getParentSpanId()), next);
                }
                assertThat(Stream.iterate(
                                        byParent.get(CALLER),
                                        Objects::nonNull,
                                        above -> byParent.get(hex(above.span.getSpanId())))
                                .map(each -> each.service + " " + each.span.getKind() + " " + each.span.getName()))
                        .containsExactly(
                                "shop SPAN_KIND_SERVER GET",
                                "shop SPAN_KIND_CLIENT GET",
                                "shop SPAN_KIND_SERVER GET /orders/{id}",
                                "shop SPAN_KIND_CLIENT GET",
                                "stock SPAN_KIND_SERVER GET /stock/{item}",
                                "stock SPAN_KIND_CLIENT SELECT");
            }
        }
    }
}
