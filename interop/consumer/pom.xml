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

  <artifactId>motet-consumer</artifactId>
  <packaging>pom</packaging>
  <description>Installs the libraries in a repository of its own, and builds the projects in src/it against that.</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <documentation.phase>none</documentation.phase>
    <skipTests>false</skipTests>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-acme</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-servlet</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-test</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-bom</artifactId>
      <version>${project.version}</version>
      <type>pom</type>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-invoker-plugin</artifactId>
        <version>3.10.1</version>
        <executions>
          <execution>
            <goals>
              <goal>install</goal>
              <goal>run</goal>
            </goals>
            <configuration>
              <skipInstallation>${skipTests}</skipInstallation>
              <skipInvocation>${skipTests}</skipInvocation>
              <scope>test</scope>
              <extraArtifacts>
                <extraArtifact>dev.motet:motet-core:${project.version}:jar:sources</extraArtifact>
                <extraArtifact>dev.motet:motet-core:${project.version}:jar:javadoc</extraArtifact>
                <extraArtifact>dev.motet:motet-io:${project.version}:jar:sources</extraArtifact>
                <extraArtifact>dev.motet:motet-io:${project.version}:jar:javadoc</extraArtifact>
                <extraArtifact>dev.motet:motet-http:${project.version}:jar:sources</extraArtifact>
                <extraArtifact>dev.motet:motet-http:${project.version}:jar:javadoc</extraArtifact>
                <extraArtifact>dev.motet:motet-acme:${project.version}:jar:sources</extraArtifact>
                <extraArtifact>dev.motet:motet-acme:${project.version}:jar:javadoc</extraArtifact>
                <extraArtifact>dev.motet:motet-servlet:${project.version}:jar:sources</extraArtifact>
                <extraArtifact>dev.motet:motet-servlet:${project.version}:jar:javadoc</extraArtifact>
                <extraArtifact>dev.motet:motet-test:${project.version}:jar:sources</extraArtifact>
                <extraArtifact>dev.motet:motet-test:${project.version}:jar:javadoc</extraArtifact>
              </extraArtifacts>
              <localRepositoryPath>${project.build.directory}/repository</localRepositoryPath>
              <cloneProjectsTo>${java.io.tmpdir}/motet-consumer-${user.name}</cloneProjectsTo>
              <cloneClean>true</cloneClean>
              <settingsFile>src/it/settings.xml</settingsFile>
              <goals>
                <goal>test</goal>
              </goals>
              <mavenOpts>-XX:TieredStopAtLevel=1 -XX:+UseSerialGC</mavenOpts>
              <timeoutInSeconds>300</timeoutInSeconds>
              <streamLogsOnFailures>true</streamLogsOnFailures>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
