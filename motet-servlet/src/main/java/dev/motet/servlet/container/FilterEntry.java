package dev.motet.servlet.container;

import jakarta.servlet.DispatcherType;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterConfig;
import jakarta.servlet.FilterRegistration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One filter of an app. */
final class FilterEntry extends Component<Filter> implements FilterRegistration.Dynamic, FilterConfig {
    /** {@code target} is a servlet's name or a pattern. */
    record Rule(FilterEntry filter, Set<DispatcherType> types, boolean byName, String target) {}

    private final List<Rule> rules = new ArrayList<>();

    FilterEntry(Context context, String name) {
        super(context, Filter.class, name);
    }

    @Override
    public void addMappingForServletNames(@Nullable EnumSet<DispatcherType> types, boolean last, String... names) {
        add(types, last, true, names);
    }

    @Override
    public void addMappingForUrlPatterns(@Nullable EnumSet<DispatcherType> types, boolean last, String... patterns) {
        Stream.of(patterns).forEach(pattern -> Mappings.check(pattern.equals("*") ? "/*" : pattern, this));
        add(types, last, false, patterns);
    }

    private void add(@Nullable EnumSet<DispatcherType> types, boolean last, boolean byName, String[] targets) {
        context.checkNotStarted();
        Set<DispatcherType> when =
                types == null || types.isEmpty() ? Set.of(DispatcherType.REQUEST) : Set.copyOf(types);
        for (String target : targets) {
            Rule rule = new Rule(this, when, byName, target);
            rules.add(rule);
            context.components().add(rule, last);
        }
    }

    @Override
    public Collection<String> getServletNameMappings() {
        return rules.stream().filter(Rule::byName).map(Rule::target).toList();
    }

    @Override
    public Collection<String> getUrlPatternMappings() {
        return rules.stream().filter(rule -> !rule.byName).map(Rule::target).toList();
    }

    @Override
    public String getFilterName() {
        return getName();
    }
}
