<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.motet</groupId>
    <artifactId>motet-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
    <relativePath>../../../pom.xml</relativePath>
  </parent>

  <artifactId>motet-interop-servlets</artifactId>
  <description>Serves the wars beside it on Motet, and a Motet app on Tomcat.</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <!-- "path" objects that a module with only tests has no directory of classes. -->
    <javac.lint>-Xlint:all,-try,-processing,-path,-classfile</javac.lint>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-servlet</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-core</artifactId>
      <type>test-jar</type>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-interop-spring-mvc</artifactId>
      <version>${project.version}</version>
      <type>war</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-interop-spring-boot</artifactId>
      <version>${project.version}</version>
      <type>war</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-interop-jersey</artifactId>
      <version>${project.version}</version>
      <type>war</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.apache.tomcat.embed</groupId>
      <artifactId>tomcat-embed-core</artifactId>
      <version>11.0.29</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <!-- The wars exist only once they have been packaged. -->
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <executions>
          <execution>
            <goals>
              <goal>integration-test</goal>
              <goal>verify</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
