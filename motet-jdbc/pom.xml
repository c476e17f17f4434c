<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.motet</groupId>
    <artifactId>motet-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>motet-jdbc</artifactId>
  <description>Queries that can be cancelled, and transactions, over any DataSource.</description>

  <dependencies>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-core</artifactId>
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
      <groupId>dev.motet</groupId>
      <artifactId>motet-io</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.zaxxer</groupId>
      <artifactId>HikariCP</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.h2database</groupId>
      <artifactId>h2</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.postgresql</groupId>
      <artifactId>postgresql</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-nop</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
