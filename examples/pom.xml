<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.motet</groupId>
    <artifactId>motet-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>motet-examples</artifactId>
  <description>Single-file programs for ./motet run and ./motet serve. This module only checks them.</description>

  <!-- Each example declares its class, because the formatter cannot read compact source files. -->
  <properties>
    <maven.install.skip>true</maven.install.skip>
    <documentation.phase>none</documentation.phase>
    <!-- Single files live in the unnamed package, which cannot be marked; "()" is the pattern that matches its name. -->
    <errorprone.checks>-Xep:DefaultPackage:OFF -Xep:NullAway:ERROR -Xep:RequireExplicitNullMarking:OFF -XepOpt:NullAway:AnnotatedPackages=(),replicatedlog</errorprone.checks>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-http</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-core</artifactId>
      <type>test-jar</type>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-test</artifactId>
      <scope>compile</scope>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-json</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-jobs</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-test</artifactId>
      <version>${project.version}</version>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <sourceDirectory>.</sourceDirectory>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <includes>
            <include>*.java</include>
            <include>replicatedlog/*.java</include>
          </includes>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
