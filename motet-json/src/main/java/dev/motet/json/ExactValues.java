package dev.motet.json;

import com.fasterxml.jackson.annotation.JsonFormat;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.util.Arrays;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.exc.InputCoercionException;
import tools.jackson.databind.BeanDescription;
import tools.jackson.databind.BeanProperty;
import tools.jackson.databind.DeserializationConfig;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.cfg.DateTimeFeature;
import tools.jackson.databind.deser.ValueDeserializerModifier;
import tools.jackson.databind.deser.std.DelegatingDeserializer;
import tools.jackson.databind.exc.MismatchedInputException;
import tools.jackson.databind.type.ArrayType;

/**
 * A Jackson extension that refuses the conversions that no setting of Jackson's turns off, such as milliseconds read as
 * seconds, an offset that is dropped, and "NaN" as a number. It leaves alone a type for which the app has given a
 * deserializer or a format.
 */
final class ExactValues extends ValueDeserializerModifier {
    private static final long serialVersionUID = 1;

    /** Rounding or printing a decimal takes time and memory in proportion to its exponent. */
    private static final int MAX_EXPONENT = 1_000;

    private static final Set<Class<?>> BOUNDED =
            Set.of(byte.class, Byte.class, float.class, Float.class, double.class, Double.class, BigDecimal.class);

    @Override
    public ValueDeserializer<?> modifyDeserializer(
            DeserializationConfig config, BeanDescription.Supplier bean, ValueDeserializer<?> standard) {
        if (!standard.getClass().getName().startsWith("tools.jackson.")) {
            return standard;
        }
        TextForms.Form form = TextForms.of(bean.getBeanClass());
        boolean asNumbers = config.isEnabled(DateTimeFeature.WRITE_DATES_AS_TIMESTAMPS)
                || config.isEnabled(DateTimeFeature.WRITE_DURATIONS_AS_TIMESTAMPS);
        if (form != null && !asNumbers) {
            return new FromText(standard, bean.getBeanClass(), form);
        }
        return BOUNDED.contains(bean.getBeanClass()) ? new InRange(standard) : standard;
    }

    @Override
    public ValueDeserializer<?> modifyArrayDeserializer(
            DeserializationConfig config,
            ArrayType type,
            BeanDescription.Supplier bean,
            ValueDeserializer<?> standard) {
        return type.hasRawClass(double[].class) || type.hasRawClass(float[].class) ? new InRange(standard) : standard;
    }

    private static final class FromText extends DelegatingDeserializer {
        private final Class<?> type;
        private final TextForms.Form form;

        FromText(ValueDeserializer<?> standard, Class<?> type, TextForms.Form form) {
            super(standard);
            this.type = type;
            this.form = form;
        }

        @Override
        protected ValueDeserializer<?> newDelegatingInstance(ValueDeserializer<?> standard) {
            return new FromText(standard, type, form);
        }

        @Override
        public ValueDeserializer<?> createContextual(DeserializationContext context, @Nullable BeanProperty property) {
            JsonFormat.Value format = findFormatOverrides(context, property, type);
            return format.equals(JsonFormat.Value.empty())
                    ? this
                    : context.handleSecondaryContextualization(_delegatee, property, context.constructType(type));
        }

        @Override
        public Object deserialize(JsonParser parser, DeserializationContext context) {
            if (!parser.hasToken(JsonToken.VALUE_STRING)) {
                throw MismatchedInputException.from(parser, type, "Not a text");
            }
            try {
                return form.parser().apply(parser.getString());
            } catch (DateTimeException | IllegalArgumentException | ArithmeticException e) {
                throw MismatchedInputException.from(parser, type, "Not in the form of its type")
                        .withCause(e);
            }
        }
    }

    private static final class InRange extends DelegatingDeserializer {
        InRange(ValueDeserializer<?> standard) {
            super(standard);
        }

        @Override
        protected ValueDeserializer<?> newDelegatingInstance(ValueDeserializer<?> standard) {
            return new InRange(standard);
        }

        @Override
        public @Nullable Object deserialize(JsonParser parser, DeserializationContext context) {
            Object value = super.deserialize(parser, context);
            boolean fits = switch (value) {
                case Byte small -> !parser.hasToken(JsonToken.VALUE_NUMBER_INT) || parser.getIntValue() == small;
                case BigDecimal decimal -> Math.abs((long) decimal.scale()) <= MAX_EXPONENT;
                case Number number -> Double.isFinite(number.doubleValue());
                case double[] all -> Arrays.stream(all).allMatch(Double::isFinite);
                case float[] all -> IntStream.range(0, all.length).allMatch(at -> Float.isFinite(all[at]));
                case null, default -> true;
            };
            if (!fits) {
                throw new InputCoercionException(parser, "Out of range", parser.currentToken(), handledType());
            }
            return value;
        }
    }
}
