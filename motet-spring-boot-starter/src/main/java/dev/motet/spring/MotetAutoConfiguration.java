package dev.motet.spring;

import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnNotWarDeployment;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.autoconfigure.condition.SearchStrategy;
import org.springframework.boot.web.server.servlet.ServletWebServerFactory;
import org.springframework.context.annotation.Bean;

/**
 * The auto-configuration that makes Motet the server of a servlet app that has chosen none itself. Exclude it to get
 * Jetty's own.
 */
@AutoConfiguration(
        beforeName = {
            "org.springframework.boot.jetty.autoconfigure.servlet.JettyServletWebServerAutoConfiguration",
            "org.springframework.boot.tomcat.autoconfigure.servlet.TomcatServletWebServerAutoConfiguration"
        })
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
public final class MotetAutoConfiguration {
    MotetAutoConfiguration() {
        SpringContexts.carry();
    }

    @Bean
    @ConditionalOnNotWarDeployment
    @ConditionalOnMissingBean(value = ServletWebServerFactory.class, search = SearchStrategy.CURRENT)
    MotetWebServerFactory motetWebServerFactory() {
        return new MotetWebServerFactory();
    }
}
