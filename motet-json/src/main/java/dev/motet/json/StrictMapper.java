package dev.motet.json;

import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import java.lang.reflect.AnnotatedArrayType;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.AnnotatedParameterizedType;
import java.lang.reflect.AnnotatedType;
import java.lang.reflect.Constructor;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.NullUnmarked;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.core.StreamWriteFeature;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.MapperFeature;
import tools.jackson.databind.SerializationFeature;
import tools.jackson.databind.cfg.CoercionAction;
import tools.jackson.databind.cfg.CoercionInputShape;
import tools.jackson.databind.cfg.EnumFeature;
import tools.jackson.databind.cfg.MapperConfig;
import tools.jackson.databind.introspect.Annotated;
import tools.jackson.databind.introspect.AnnotatedMember;
import tools.jackson.databind.introspect.AnnotatedParameter;
import tools.jackson.databind.introspect.JacksonAnnotationIntrospector;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.databind.type.LogicalType;

/** The strict settings with which {@link JsonCodec} sets Jackson up. */
final class StrictMapper {
    private StrictMapper() {}

    static JsonMapper.Builder builder(int maxDepth) {
        JsonFactory factory = JsonFactory.builder()
                .streamReadConstraints(StreamReadConstraints.builder()
                        .maxNestingDepth(maxDepth)
                        .build())
                .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
                // A value that fails half-way must not look whole.
                .disable(StreamWriteFeature.AUTO_CLOSE_CONTENT)
                .build();
        return JsonMapper.builder(factory)
                .annotationIntrospector(new Nullness())
                .addModule(new SimpleModule("motet-exact-values").setDeserializerModifier(new ExactValues()))
                .disable(MapperFeature.ALLOW_COERCION_OF_SCALARS)
                .disable(DeserializationFeature.ACCEPT_FLOAT_AS_INT)
                .enable(EnumFeature.FAIL_ON_NUMBERS_FOR_ENUMS)
                .disable(SerializationFeature.WRAP_EXCEPTIONS)
                .withCoercionConfig(
                        LogicalType.Textual,
                        text -> text.setCoercion(CoercionInputShape.Integer, CoercionAction.Fail)
                                .setCoercion(CoercionInputShape.Float, CoercionAction.Fail)
                                .setCoercion(CoercionInputShape.Boolean, CoercionAction.Fail));
    }

    /**
     * An introspector that refuses null for a record's primitives, and for the components of a null-marked record that
     * are not nullable. Jackson's own annotations take precedence.
     */
    private static final class Nullness extends JacksonAnnotationIntrospector {
        private static final long serialVersionUID = 1;

        @Override
        public JsonSetter.Value findSetterInfo(MapperConfig<?> config, Annotated member) {
            JsonSetter.Value declared = super.findSetterInfo(config, member);
            RecordComponent component = component(member);
            if (component == null || !(component.getType().isPrimitive() || isMarked(component.getDeclaringRecord()))) {
                return declared;
            }
            AnnotatedType type = component.getAnnotatedType();
            AnnotatedType element = switch (type) {
                case AnnotatedArrayType array -> array.getAnnotatedGenericComponentType();
                case AnnotatedParameterizedType generic
                when Collection.class.isAssignableFrom(component.getType())
                        || Map.class.isAssignableFrom(component.getType()) ->
                    List.of(generic.getAnnotatedActualTypeArguments()).getLast();
                default -> null;
            };
            boolean optional = isNullable(type)
                    || isNullable(component)
                    || isNullable(component.getAccessor())
                    || component.getType().getName().startsWith(Optional.class.getName());
            Nulls elements = element == null || isNullable(element) ? Nulls.DEFAULT : Nulls.FAIL;
            return JsonSetter.Value.construct(optional ? Nulls.DEFAULT : Nulls.FAIL, elements)
                    .withOverrides(declared);
        }

        private static boolean isNullable(AnnotatedElement element) {
            return Stream.of(element.getAnnotations())
                    .anyMatch(annotation ->
                            annotation.annotationType().getSimpleName().equals("Nullable"));
        }

        /** The component that {@code member} sets or gets, if it is one of a record. */
        private static @Nullable RecordComponent component(Annotated member) {
            if (!(member instanceof AnnotatedMember of)
                    || !of.getDeclaringClass().isRecord()) {
                return null;
            }
            String name = member instanceof AnnotatedParameter parameter
                            && parameter.getMember() instanceof Constructor<?> constructor
                    ? constructor.getParameters()[parameter.getIndex()].getName()
                    : member.getName();
            return Stream.of(of.getDeclaringClass().getRecordComponents())
                    .filter(component -> component.getName().equals(name))
                    .findFirst()
                    .orElse(null);
        }

        private static boolean isMarked(Class<?> type) {
            List<AnnotatedElement> scopes = new ArrayList<>();
            for (Class<?> each = type; each != null; each = each.getEnclosingClass()) {
                scopes.add(each);
            }
            scopes.addAll(List.of(type.getPackage(), type.getModule()));
            return scopes.stream()
                    .filter(scope -> scope.isAnnotationPresent(NullMarked.class)
                            || scope.isAnnotationPresent(NullUnmarked.class))
                    .findFirst()
                    .filter(nearest -> nearest.isAnnotationPresent(NullMarked.class))
                    .isPresent();
        }
    }
}
