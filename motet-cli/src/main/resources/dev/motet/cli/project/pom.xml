<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <groupId>com.example</groupId>
  <artifactId>ARTIFACT_ID</artifactId>
  <version>1</version>

  <properties>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
    <maven.compiler.release>25</maven.compiler.release>
    <motet.version>@project.version@</motet.version>
  </properties>

  <!-- Motet is in no public repository, so this project carries its libraries. Commit that folder with the rest.
       If your settings.xml has a mirror of "*", make that "*,!motet". -->
  <repositories>
    <repository>
      <id>motet</id>
      <url>file://${project.basedir}/motet-repository</url>
      <snapshots>
        <updatePolicy>always</updatePolicy>
      </snapshots>
    </repository>
  </repositories>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>dev.motet</groupId>
        <artifactId>motet-bom</artifactId>
        <version>${motet.version}</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <dependencies>
    <!-- "motet serve" provides Motet's libraries. Give any other library the default scope. -->
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-json</artifactId>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-jobs</artifactId>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-jdk14</artifactId>
      <version>@slf4j.version@</version>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>dev.motet</groupId>
      <artifactId>motet-test</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter</artifactId>
      <version>@junit.version@</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <finalName>${project.artifactId}</finalName>
    <plugins>
      <!-- Finds a JDK 25, also when Maven runs on an older one. -->
      <plugin>
        <artifactId>maven-toolchains-plugin</artifactId>
        <version>3.3.0</version>
        <executions>
          <execution>
            <goals>
              <goal>select-jdk-toolchain</goal>
            </goals>
            <configuration>
              <version>[25,)</version>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-resources-plugin</artifactId>
        <version>3.5.0</version>
      </plugin>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <version>3.16.0</version>
      </plugin>
      <!-- Loads the simulator's agent into the tests. -->
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <version>3.6.1</version>
        <configuration>
          <argLine>"-javaagent:${settings.localRepository}/dev/motet/motet-test/${motet.version}/motet-test-${motet.version}.jar" --enable-native-access=ALL-UNNAMED</argLine>
        </configuration>
      </plugin>
      <!-- These two put your other libraries in target/lib, where "motet serve" finds them by the jar's manifest. -->
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.11.0</version>
        <executions>
          <execution>
            <phase>package</phase>
            <goals>
              <goal>copy-dependencies</goal>
            </goals>
            <configuration>
              <includeScope>runtime</includeScope>
              <outputDirectory>${project.build.directory}/lib</outputDirectory>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <version>@jar.plugin.version@</version>
        <configuration>
          <archive>
            <manifest>
              <addClasspath>true</addClasspath>
              <classpathPrefix>lib/</classpathPrefix>
              <useUniqueVersions>false</useUniqueVersions>
            </manifest>
            <manifestEntries>
              <Motet-App>PACKAGE_NAME.Service</Motet-App>
            </manifestEntries>
          </archive>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
