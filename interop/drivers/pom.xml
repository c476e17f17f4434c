<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.motet</groupId>
    <artifactId>motet-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <!-- A module of its own, so that the drivers and their SLF4J stay off the other tests' class paths. -->
  <artifactId>motet-interop-drivers</artifactId>
  <description>Checks ordinary database drivers on fibers, against PostgreSQL and Redis.</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <documentation.phase>none</documentation.phase>
    <!-- "path" objects that a module with only tests has no directory of classes. -->
    <javac.lint>-Xlint:all,-try,-processing,-path</javac.lint>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-io</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-core</artifactId>
      <type>test-jar</type>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-io</artifactId>
      <type>test-jar</type>
    </dependency>
    <dependency>
      <groupId>org.postgresql</groupId>
      <artifactId>postgresql</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.zaxxer</groupId>
      <artifactId>HikariCP</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>redis.clients</groupId>
      <artifactId>jedis</artifactId>
      <version>8.0.2</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-nop</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
